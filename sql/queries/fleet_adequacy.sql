-- The adequacy of some runs. first and last bound the run_ids: unlike a list, a range reaches the scans.
from adequacy where run_id between $first and $last and run_id in (select unnest($run_ids::bigint[]));
