-- For each fall in level of a run, the sum of the probabilities of its boundary states over all components.
select from_level, to_level, sum(probability) as probability
from derivatives
where run_id = $run_id and to_level < from_level
group by all
order by probability desc, from_level, to_level;
