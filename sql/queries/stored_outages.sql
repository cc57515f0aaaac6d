select position, state, elapsed, duration from _facts.run_outages where run_id = $run_id;
