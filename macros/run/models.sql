{#- The pipeline's models by name, each with its SQL name and its parents in the pipeline. -#}
{% macro models() %}
    {% set found, prefix = {}, 'model.foresum.' %}
    {% for id, node in (graph.nodes if execute else {}).items() if id.startswith(prefix ~ 'foresum_') %}
        {% set parents = [] %}
        {% for parent in node.depends_on.nodes if parent.startswith(prefix ~ 'foresum_') %}
            {% do parents.append(parent[prefix | length:]) %}
        {% endfor %}
        {% do found.update({node.name: {'relation': node.relation_name, 'parents': parents}}) %}
    {% endfor %}
    {{ return(found) }}
{% endmacro %}

{#- A model that this one comes after, by way of its parents. A ref would draw an edge that the
    others imply, and the lineage would be mostly those. -#}
{% macro ancestor(name) %}
    {{ return(graph.nodes['model.foresum.' ~ name].relation_name if execute else name) }}
{% endmacro %}

{#- A model's table as an earlier run left it, or none. Unlike ref, it adds nothing to the graph. -#}
{% macro stored(name) %}
    {% set node = graph.nodes.get('model.foresum.' ~ name) if execute %}
    {{ return(adapter.get_relation(node.database, node.schema, node.alias) if node else none) }}
{% endmacro %}
