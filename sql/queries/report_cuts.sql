-- The likeliest minimal cut vectors of some levels of a run. Without probabilities, those nearest to all-best.
select level, states, probability
from minimal_vectors
where run_id = $run_id and kind = 'cut' and list_contains($levels::integer[], level)
qualify row_number() over (partition by level order by probability desc, list_sum(states) desc, states) <= $most
order by level, probability desc, list_sum(states) desc, states;
