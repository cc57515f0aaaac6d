select run_id, window_days from _facts.runs where run_id in ($before, $after) and window_days is not null;
