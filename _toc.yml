format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/literature
  - caption: Learn
    chapters:
      - file: book/lessons/foresight
        title: "Foresight: the phase plane"
      - file: book/lessons/timing
        title: "Timing: backward induction"
      - file: book/lessons/impulse
        title: "Impulse: the HJB equation"
      - file: book/lessons/mutation
        title: "Mutation: a random shock"
      - file: book/lessons/waves
        title: "Waves: many optima"
  - caption: Check the papers
    chapters:
      - file: book/foresight
        title: "Foresight: rebounds"
        sections:
          - file: book/foresight-assumptions
      - file: book/timing
        title: "Timing: chance"
        sections:
          - file: book/timing-extensions
          - file: book/timing-appendices
      - file: book/impulse
        title: "Impulse: a switch"
        sections:
          - file: book/impulse-value
          - file: book/impulse-statements
      - file: book/mutation
        title: "Mutation: variants"
        sections:
          - file: book/mutation-checks
      - file: book/waves
        title: "Waves: waning immunity"
        sections:
          - file: book/waves-map
          - file: book/waves-extensions
  - caption: What we conclude
    chapters:
      - file: book/synthesis
        title: "Synthesis: worse variants"
      - file: book/scorecard
      - file: book/errata
  - caption: Your own research
    chapters:
      - file: book/own-model
  - caption: The course
    chapters:
      - file: book/teaching
      - file: book/marking
      - file: book/labs/primer
      - file: book/labs/foresight
      - file: book/labs/timing
      - file: book/labs/impulse
      - file: book/labs/mutation
      - file: book/labs/waves
      - file: book/labs/synthesis
      - file: book/project
        sections:
          - file: book/course/rubric
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/re-executing
      - file: book/api
        sections:
          - file: book/api/foresight
          - file: book/api/timing
          - file: book/api/impulse
          - file: book/api/mutation
          - file: book/api/waves
          - file: book/api/control
          - file: book/api/publish
      - file: book/performance
      - file: book/environment
      - file: book/references
