{#- Times whose meaning depends on the whole column, or on the job, respelt for foresum_date. -#}
{% macro spelt_periods(texts) -%}
    with parts as (
        select
            texts.*,
            jobs.numbered_as,
            jobs.year_start_month,
            jobs.time_zone,
            jobs.by_hour,
            upper(trim(texts.time_text)) as text,
            -- A job by hours has its instants in UTC so far, and may have its hours in a second column.
            case
                when regexp_full_match(text, '(19|20)\d{8}(\d\d){0,2}')
                    then format('{}-{}-{} {}:{}', text[:4], text[5:6], text[7:8], text[9:10], rpad(text[11:12], 2, '0'))
                when not jobs.by_hour then texts.time_text
                when ends_with(text, ' (ZONED)') then replace(text, ' (ZONED)', '+00')
                else regexp_replace(regexp_replace(text, ' 00:00:00 (\d)', ' \1'), '^(\S+ \d\d?)(?:\.0)?$', '\1:00')
            end as timed,
            try_cast(regexp_extract(text, '^(?:19|20)\d\d[-/ ]?(\d\d?)$', 1) as integer) as number,
            -- A fiscal year may have one of its months or quarters before or after it.
            regexp_extract(text, '^([A-Z]{3,}|Q[1-4])[- ]|[- ]([A-Z]{3,}|Q[1-4])$') as part,
            regexp_replace(replace(text, part, ''), '^FY ?([0-6]\d[-/]\d\d)$', '20\1') as year_text,
            try_cast(regexp_extract(year_text, '\d{4}') as integer) as year,
            try_cast(regexp_extract(year_text, '^(?:FY ?)?\d{4}[-/](?:\d\d)?(\d\d)$', 1) as integer)
            = (year + 1) % 100 as spans_years,
            try_cast(regexp_extract(year_text, '^FY ?(\d\d|\d{4})$', 1) as integer) as fiscal_year,
            case
                when part = '' then 0
                when regexp_matches(part, 'Q\d') then 3 * try_cast(regexp_extract(part, '\d') as integer) - 3
                else (month(foresum_date('2000 ' || part, true)) - jobs.year_start_month + 12) % 12
            end as months_into_year
        from {{ texts }} as texts
        inner join {{ foresum.ancestor('foresum_jobs') }} as jobs on texts.job = jobs.job
    ),

    columns_read as (
        select
            job,
            case
                when bool_and(coalesce(spans_years, false)) and (count(*) > 1 or coalesce(max(number) > 12, true))
                    then 'fiscal year'
                when count(number) < count(*) then null
                when any_value(numbered_as) in ('quarter', 'week') then any_value(numbered_as)
                -- 20211 is a quarter, since as Excel's count of days it would be in the 1950s.
                when max(number) = 4 and min(number) = 1 and count(distinct year) > 1
                    and (max(len(text)) = 5 or (max(len(text)) = 6 and bool_and(text[5] = ' ') and any_value(numbered_as) is null))
                    then 'quarter'
                when max(number) between 13 and 53 and min(len(text)) > 5 and count(distinct number) > 12 then 'week'
            end as counts
        from parts
        where has_values
        group by job
    )

    select
        job,
        time_text,
        row_count,
        has_values,
        case
            when counts = 'quarter' and number is not null then year || ' Q' || number
            when counts = 'week' and number is not null then year || ' W' || number
            when counts = 'fiscal year' and spans_years
                then if(year_start_month = 1, null, {{ foresum.fiscal_month('year') }})
            -- A fiscal year is named after the year that it ends in.
            when fiscal_year is not null
                then {{ foresum.fiscal_month(
                    'fiscal_year + case when fiscal_year < 69 then 2000 when fiscal_year < 100 then 1900 else 0 end'
                    ~ ' - cast(year_start_month > 1 as integer)'
                ) }}
            else {{ foresum.on_the_jobs_clock('timed', 'time_zone') }}
        end as spelling,
        {{ foresum.on_the_jobs_clock('timed', "if(time_zone is null, null, 'UTC')") }} as in_utc,
        in_utc != timed as is_instant,
        case
            when counts = 'fiscal year' and year_start_month = 1
                then 'periods such as ''' || time_text || ''' look like fiscal years, not months. '
                || 'Set year_start_month to the month in which they start.'
            when fiscal_year is not null and year_start_month = 1
                then 'fiscal years are taken for calendar years; set year_start_month if they are not'
            when counts in ('quarter', 'week') and coalesce(numbered_as, '') != counts
                then 'the numbers after the years are read as ' || counts || 's'
            when regexp_full_match(text, '\d\d?[-/.]\d\d?[-/.]\d\d( .*)?|[A-Z]{3} \d\d')
                then 'the last two digits of each date are read as its year, from 1969 to 2068'
        end as assumption
    from parts
    left join columns_read using (job)
{%- endmacro %}

{% macro fiscal_month(first_year) -%}
    strftime(make_date({{ first_year }}, year_start_month, 1) + to_months(months_into_year), '%Y-%m')
{%- endmacro %}
