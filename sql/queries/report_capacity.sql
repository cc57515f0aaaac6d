-- A run's distribution of performance. Where it has more values than steps, the last of each equal step stands for it.
with cumulative as (
    select
        performance,
        probability,
        least(sum(probability) over (order by performance), 1) as at_most,
        coalesce(sum(probability) over (
            order by performance rows between unbounded preceding and 1 preceding
        ), 0) as below,
        coalesce(sum(probability) over (
            order by performance desc rows between unbounded preceding and 1 preceding
        ), 0) as above,
        count(*) over () as total,
        (performance - min(performance) over ()) / (max(performance) over () - min(performance) over ()) as place
    from performance_distribution
    where run_id = $run_id
)

select performance, probability, below + above as other, below, least(probability + above, 1) as at_least, at_most, total
from cumulative
qualify total <= $steps or performance = max(performance) over (partition by ceil(place * $steps))
order by performance;
