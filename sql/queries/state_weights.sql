select probability from _facts.run_states where run_id = $run_id order by position, state;
