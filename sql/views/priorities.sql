-- One row per run, level from 1 and component: what to fix first. It holds for dependent components too; for
-- independent ones, gain is importance.improvement and share is importance.criticality.
--   rank: 1 for the largest gain. Gains that agree to ten digits tie. Null where the level is lost for good.
--   gain: The probability that the system is below the level and would reach it with this component alone at its best.
--   share: gain as a share of the probability of being below the level.
create or replace view priorities as
select
    run_id,
    level,
    component,
    case
        when is_final is not true
        then rank() over (partition by run_id, level order by printf('%.9e', gain)::double desc nulls last)::integer
    end as rank,
    gain,
    gain / nullif(below, 0) as share
from _facts.restorations
left join _facts.run_repair using (run_id, level);
