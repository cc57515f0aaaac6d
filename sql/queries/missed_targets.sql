-- Those of some runs that miss a target.
select distinct run_id from target_results where run_id in (select unnest($run_ids::bigint[])) and not is_met;
