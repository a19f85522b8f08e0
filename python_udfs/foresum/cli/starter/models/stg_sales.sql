-- Made-up sales, so that the project runs at once. Put a query on your own data here.
with stores (region, store, size) as (
    values ('North', 'Alder', 120), ('North', 'Birch', 80), ('South', 'Elm', 200)
),

channels (channel, share, growth) as (
    values ('shop', 0.7, 0.000), ('web', 0.3, 0.012)
)

select
    region,
    store,
    channel,
    cast(date '2020-01-01' + to_months(cast(age as integer)) as date) as month,
    round(
        size * share * exp(growth * age)
        * (1 + 0.25 * cos(2 * pi() * (age + 1) / 12))
        * (0.92 + 0.16 * (hash(store, channel, age) % 100) / 100)
    ) as units
from stores
cross join channels
cross join range(72) as months (age)
