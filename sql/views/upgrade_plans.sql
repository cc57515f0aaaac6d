-- One row per run with upgrades and plan that no cheaper one equals, within the budget and the limits.
--   options: What it takes, each as often as it does.
--   is_proven: False where there were too many combinations to be sure that no better plan exists.
create or replace view upgrade_plans as
select run_id, cost, shortfall, options, is_proven
from _facts.run_upgrade_plans;
