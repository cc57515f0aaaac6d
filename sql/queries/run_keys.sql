select model_key, structure_key, table_key from _facts.runs where run_id = $run_id;
