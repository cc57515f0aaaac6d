-- One row per run of a repairable system, level from 1 and time, starting with every component at its best.
--   time: In the run's time unit.
--   reliability: The probability of never having been below the level by then.
--   unreliability: 1 - reliability, from its own terms.
--   availability: The probability of being at the level or better at that time.
--   unavailability: 1 - availability, from its own terms.
create or replace view reliability_curve as
select run_id, level, time, reliability, unreliability, availability, unavailability
from _facts.run_curve;
