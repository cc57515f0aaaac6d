-- One row per run and value that the top block can take before its demand.
--   performance: The value.
--   probability: Its probability.
create or replace view performance_distribution as
select run_id, performance, probability
from _facts.run_performance;
