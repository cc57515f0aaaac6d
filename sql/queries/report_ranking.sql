-- One row per level from 1 and component of a run: its priority and its importance, the most pressing first.
select level, rank, component, gain, share, structural, birnbaum, risk_achievement, risk_reduction
from (from priorities where run_id = $run_id)
join (from importance where run_id = $run_id) using (level, component)
join (from components where run_id = $run_id) using (component)
order by level, rank, position;
