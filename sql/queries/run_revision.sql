select revision from _facts.runs where run_id = $run_id;
