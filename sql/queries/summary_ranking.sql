-- The components that matter most at one level of a run.
select rank, component, gain, share, birnbaum, risk_achievement, risk_reduction
from (from priorities where run_id = $run_id and level = $level)
join (from importance where run_id = $run_id and level = $level) using (component)
order by rank, birnbaum desc, component
limit $limit;
