select run_id, system, version, as_of, input_id, structure_id, is_independent, engine
from _facts.runs
where system in (select unnest($systems))
order by version;
