-- One row per run. Runs are never changed or overwritten.
create or replace view runs as
select
    run_id, system, version, as_of, created_at, label, engine, structure_id, input_id, is_coherent, is_independent,
    product_version, title, time_unit, method, residual, performance_unit, since, window_group, mission_time,
    is_average
from _facts.runs
join _facts.models using (model_key);
