-- One row per run, level from 1 and uncertain input: what is worth measuring better.
--   source: The component, group or parameter that the input belongs to.
--   share: Its first-order share of the variance of below. Null where below does not vary.
create or replace view uncertainty_drivers as
select run_id, level, source, share
from _facts.run_uncertainty_drivers;
