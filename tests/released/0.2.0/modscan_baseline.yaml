# Violations of module boundaries that are accepted for now. Only new ones fail.
# `modscan baseline` writes this file; `modscan baseline --prune` drops what has been fixed.
format_version: 1
violations:
  src/b/b.cpp:
    - {rule: private, decl: "::a::detail::Impl", count: 1}
    - {rule: private, decl: "::a::detail::probe(Iter)", instantiated_by: b, count: 1}
cycles:
  a:
    - b
  b:
    - a
