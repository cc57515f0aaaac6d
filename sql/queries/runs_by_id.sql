select * from runs where run_id in (select unnest($run_ids::bigint[]));
