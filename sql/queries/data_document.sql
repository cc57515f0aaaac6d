select document from _facts.run_inputs where run_id = $run_id;
