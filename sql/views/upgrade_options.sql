-- One row per run with upgrades and option, taken once and alone.
--   option: Its name.
--   gain: How much it lowers the shortfall.
create or replace view upgrade_options as
select run_id, option, cost, shortfall, gain
from _facts.run_upgrade_options;
