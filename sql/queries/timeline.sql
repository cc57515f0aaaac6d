-- The runs of some systems. revision is the latest that made or confirmed the run.
select
    run_id, system, version, as_of, input_id, structure_id, is_independent, is_average, engine,
    greatest(revision, confirmed) as revision, window_days, window_group
from _facts.runs
left join (select run_id, max(revision) as confirmed from _facts.confirmations group by run_id) using (run_id)
where system in (select unnest($systems))
order by version;
