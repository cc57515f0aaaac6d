-- One row per run and roll-up of derivatives: over components, over level changes, or over state and level changes.
--   component: The component's name, or null where components are summed over.
--   probability: The sum. Boundary states overlap, so a sum over components or states is an expected count and may pass 1.
create or replace view boundary_probabilities as
select run_id, component, from_state, to_state, from_level, to_level, sum(probability) as probability
from derivatives
group by run_id, grouping sets (
    (from_state, to_state, from_level, to_level), (component, from_state, to_state), (component)
);
