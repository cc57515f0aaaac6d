-- The uncertain inputs that matter at one level of a run, the weightiest first.
select source, share
from uncertainty_drivers
where run_id = $run_id and level = $level and share >= 0.005
order by share desc, source;
