select 'run', coalesce(max(run_id), 0) from _facts.runs
union all
select 'model', coalesce(max(model_key), 0) from _facts.models
union all
select 'structure', coalesce(max(structure_key), 0) from _facts.structures;
