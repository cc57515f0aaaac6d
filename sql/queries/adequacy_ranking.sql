-- A run's components by what they cost against its demand profile, the most pressing first.
select rank, component, gain, share
from (from adequacy_priorities where run_id = $run_id)
join (from components where run_id = $run_id) using (component)
order by rank, position;
