-- A level grows by a column that starts a chain, or that is nested in the last one it has.
with recursive levels as (
    select
        job,
        cast([] as bigint[]) as positions,
        cast([] as varchar[]) as dimensions
    from {{ ref('foresum_jobs') }}

    union all
    select
        levels.job,
        list_append(levels.positions, added.position) as positions,
        list_append(levels.dimensions, added.dimension) as dimensions
    from levels
    inner join {{ ref('foresum_dimensions') }} as added on levels.job = added.job
    where
        (added.depth = 1 and added.position > coalesce(list_last(levels.positions), 0))
        or added.position = list_last(levels.positions) + 1
)

select
    job,
    positions,
    dimensions,
    coalesce(nullif(array_to_string(dimensions, '/'), ''), 'total') as level
from levels
