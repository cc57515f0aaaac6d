-- One row per run of a repairable system, level from 1 and point of laplace_points.
--   s: The point.
--   value: The Laplace transform of reliability there.
create or replace view reliability_transform as
select run_id, level, s, value
from _facts.run_transform;
