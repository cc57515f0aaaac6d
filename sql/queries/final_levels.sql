-- The levels that a run loses for good.
select level from _facts.run_repair where run_id = $run_id and is_final;
