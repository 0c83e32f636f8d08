version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - misspell
    - modernize
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    errcheck:
      exclude-functions:
        # Nothing can be done about a failure to write a status line.
        - fmt.Fprint
        - fmt.Fprintln
  exclusions:
    rules:
      # A test that drives a socket or a process checks the outcome, not each step.
      - path: _test\.go$
        linters: [errcheck]
        source: '(Close|CloseWrite|Send|Write|WriteString|Flush|Wait|Read|Copy|CopyBuffer|Deadline|RemoveAll|Fprintf|Sscan)\('

formatters:
  enable:
    - gofmt

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
