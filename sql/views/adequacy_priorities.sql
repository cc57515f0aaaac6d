-- One row per run with a demand profile, and component: what to fix first to meet that demand.
--   rank: 1 for the largest gain. Gains that agree to ten digits tie.
--   gain: The fall in adequacy.expected_loss_periods with this component alone always at its best.
--   share: gain as a share of expected_loss_periods.
create or replace view adequacy_priorities as
select
    run_id,
    component,
    rank() over (partition by run_id order by printf('%.9e', gain)::double desc)::integer as rank,
    gain,
    gain / nullif(expected_loss_periods, 0) as share
from _facts.runs
join _facts.run_adequacy_gains using (run_id)
join _facts.model_components using (model_key, position)
join adequacy using (run_id);
