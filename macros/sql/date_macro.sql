{#- The one reader of periods. It gives NULL for text that it cannot read with certainty. -#}
{% macro date_macro(kind='macro') %}
create or replace {{ kind }} foresum_date(written, day_first) as list_transform(
    [upper(trim(regexp_replace(cast(written as varchar), '[\s\x{a0}]+', ' ', 'g')))],
    lambda text: cast(case
        when regexp_full_match(text, '\d{4}[-/.]\d\d?[-/.]\d\d?([ T]\d\d?:.*)?')
            then try_strptime(translate(regexp_extract(text, '^[^ T]+'), '/.', '--'), '%Y-%m-%d')
        when regexp_full_match(text, '\d\d?[-/.]\d\d?[-/.]\d{4}([ T]\d\d?:.*)?')
            then if(
                day_first,
                try_strptime(translate(regexp_extract(text, '^[^ T]+'), '/.', '--'), '%d-%m-%Y'),
                try_strptime(translate(regexp_extract(text, '^[^ T]+'), '/.', '--'), '%m-%d-%Y')
            )
        when regexp_full_match(text, '\d\d?[-/.]\d\d?[-/.]\d\d( \d\d?:.*)?')
            then if(
                day_first,
                try_strptime(translate(regexp_extract(text, '^[^ ]+'), '/.', '--'), '%d-%m-%y'),
                try_strptime(translate(regexp_extract(text, '^[^ ]+'), '/.', '--'), '%m-%d-%y')
            )
        when regexp_full_match(text, '\d{4}(\.0)?') then try_strptime(text[:4], '%Y')
        -- Five digits are Excel's count of days.
        when regexp_full_match(text, '\d{5}(\.\d+)?')
            then date '1899-12-30' + try_cast(text[:5] as integer)
        when regexp_full_match(text, '\d{6}(\.0)?') then try_strptime(text[:6], '%Y%m')
        when regexp_full_match(text, '\d{8}(\.0)?') then try_strptime(text[:8], '%Y%m%d')
        when regexp_full_match(text, '(19|20)\d{6}([01]\d|2[0-4])([0-5]\d){0,2}')
            then try_strptime(text[:8], '%Y%m%d')
        when regexp_full_match(text, '\d{4}([-/ ]|[- ]?M)\d\d?')
            then try_strptime(text[:4] || '-' || regexp_extract(text, '\d+$'), '%Y-%m')
        when regexp_full_match(text, '\d\d?[-/.]\d{4}')
            then try_strptime(translate(text, '/.', '--'), '%m-%Y')
        when regexp_full_match(text, '\d{4}[-/ ]?Q[1-4]|Q[1-4][-/ ]?\d{4}')
            then try_strptime(regexp_extract(regexp_replace(text, 'Q\d', ''), '\d{4}'), '%Y')
                + to_months(3 * try_cast(regexp_extract(text, 'Q(\d)', 1) as integer) - 3)
        when regexp_full_match(text, '\d{4}[- ]?W\d\d?')
            then try_strptime(text[:4] || '-' || regexp_extract(text, '\d+$') || '-1', '%G-%V-%u')
        when regexp_full_match(text, '[A-Z]{3}[- ]\d\d') then try_strptime(replace(text, ' ', '-'), '%b-%y')
        when regexp_full_match(text, '\d\d?-[A-Z]{3}-\d\d') then try_strptime(text, '%d-%b-%y')
        when regexp_matches(text, '\b\d{4}\b') then try_strptime(
            regexp_replace(regexp_replace(text, '[-/., ]+', ' ', 'g'), '\bSEPT\b', 'SEP'),
            ['%b %Y', '%B %Y', '%Y %b', '%Y %B', '%d %b %Y', '%d %B %Y', '%b %d %Y', '%B %d %Y']
        )
    end as date)
)[1];
{% endmacro %}
