select position::bigint as position, component from components where run_id = $run_id order by position;
