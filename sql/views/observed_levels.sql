-- One row per run from a log and level: what happened, from the log replayed through the structure function.
--   observed_time: The time spent at exactly this level, in the run's time unit.
--   probability: That as a share of the window.
--   at_least: The share of the window spent at this level or a better one.
--   below: The share of the window spent at a worse level.
--   incident_count: How many spells were spent below this level.
--   time_below: How long they lasted together.
create or replace view observed_levels as
select
    run_id,
    level,
    observed_time,
    duration / sum(duration) over whole as probability,
    sum(duration) over better / sum(duration) over whole as at_least,
    coalesce(sum(duration) over worse, 0) / sum(duration) over whole as below,
    incident_count,
    coalesce(sum(observed_time) over worse, 0) as time_below
from _facts.run_observed_levels
window
    whole as (partition by run_id),
    better as (partition by run_id order by level desc),
    worse as (partition by run_id order by level rows between unbounded preceding and 1 preceding);
