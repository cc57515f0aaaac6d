-- A run's number of components, and whether it has a demand profile, a demand on its top block, common causes and upgrades.
select
    (select count(*) from _facts.model_components where model_key = runs.model_key),
    exists (from _facts.model_demands where model_key = runs.model_key),
    (select nameplate is not null from _facts.models where model_key = runs.model_key),
    exists (from _facts.run_without_common_causes where run_id = $run_id),
    exists (from _facts.run_upgrade_plans where run_id = $run_id)
from _facts.runs
where run_id = $run_id;
