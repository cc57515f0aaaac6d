-- One row per run from a log, level from 1 and longest spell below that level, cut at the edges of the window.
--   started_at: When it began, on the log's clock.
--   ended_at: When it ended, on the log's clock.
--   duration: How long it lasted, in the run's time unit.
--   worst_level: The lowest level in it.
--   components: Those that were below their best at any moment of it.
create or replace view incidents as
select run_id, level, started_at, ended_at, duration, worst_level, components
from _facts.run_incidents;
