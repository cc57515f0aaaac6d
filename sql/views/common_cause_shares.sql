-- One row per run with common causes and level from 1: how much of the risk they are.
--   below_without: The probability of a worse level, were their events never to happen.
--   share: The share of below that would then go.
create or replace view common_cause_shares as
select run_id, level, spared.below as below_without, 1 - spared.below / nullif(whole.below, 0) as share
from _facts.run_without_common_causes as spared
join level_probabilities as whole using (run_id, level);
