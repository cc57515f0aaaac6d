-- The names of the files that a run was read from, where the store has them.
select unnest(json_extract_string(document, '$.files[*]')) from _facts.run_inputs where run_id = $run_id;
