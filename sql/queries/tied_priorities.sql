-- What to fix first in some runs, each at one of its levels, or with level 0 against its demand profile. Components
-- whose gains agree in the four digits that are printed make one row, which names the first of them. total counts all.
-- first and last bound the run_ids: unlike a list, a range reaches the scans.
with chosen as (
    select unnest($run_ids::bigint[]) as run_id, unnest($levels::integer[]) as level
),

gains as (
    select run_id, level, component, rank, gain, share from priorities where run_id between $first and $last
    union all
    select run_id, 0, component, rank, gain, share
    from adequacy_priorities
    where run_id between $first and $last and $has_profiles
),

tied as (
    select
        run_id,
        min(rank) as rank,
        min_by(component, position, $names) as components,
        count(*) as count,
        max(gain) as gain,
        max(share) as share
    from gains
    join chosen using (run_id, level)
    join (from components where run_id between $first and $last) using (run_id, component)
    group by run_id, printf('%.3e', gain + 0)
)

select *, (sum(count) over (partition by run_id))::bigint as total
from tied
qualify row_number() over (partition by run_id order by gain desc nulls last) <= $limit
order by run_id, gain desc nulls last;
