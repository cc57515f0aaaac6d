-- A run's dynamic indices: for each event and level change, the integrated index and the largest component index.
select event, from_level, to_level, diri.value as integrated, diri.tabulated_value as tabulated, component, largest
from (
    select
        event,
        from_level,
        to_level,
        first(component order by value::float desc, component) as component,
        max(value) as largest
    from cdri
    where run_id = $run_id
    group by all
)
left join (from diri where run_id = $run_id) as diri using (event, from_level, to_level)
order by event, from_level, to_level;
