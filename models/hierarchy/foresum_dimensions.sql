with chains as (
    select
        job,
        unnest(string_split(structure, '*')) as chain_text,
        generate_subscripts(string_split(structure, '*'), 1) as chain
    from {{ ref('foresum_jobs') }}
    where trim(structure) != ''
),

nested as (
    select
        job,
        chain,
        trim(unnest(string_split(chain_text, '/'))) as dimension,
        generate_subscripts(string_split(chain_text, '/'), 1) as depth
    from chains
)

select
    job,
    dimension,
    chain,
    depth,
    row_number() over (partition by job order by chain, depth) as position,
    count(*) over (partition by job order by chain) as last_of_chain
from nested
