select document from _facts.models where model_key = (select model_key from _facts.runs where run_id = $run_id);
