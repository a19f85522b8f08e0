{{ foresum.inputs() }}
