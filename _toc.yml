format: jb-book
root: book/00-start
parts:
  - caption: I. Failure probability
    numbered: 2
    chapters:
      - file: book/01-variability
      - file: book/02-interference
      - file: book/03-indices
      - file: book/04-monte-carlo
      - file: book/05-rare-events
      - file: book/06-systems
      - file: book/07-life
      - file: book/08-exercises
  - caption: II. From a test to a safety factor
    numbered: 2
    chapters:
      - file: book/09-uncertainty
      - file: book/10-gauges
      - file: book/11-ring
      - file: book/12-records
      - file: book/13-validation
      - file: book/14-safety-factor
      - file: book/15-your-own-case
  - caption: III. Design and assessment
    numbered: 2
    chapters:
      - file: book/16-loads
      - file: book/17-design-codes
      - file: book/18-design-by-testing
      - file: book/19-existing-structures
      - file: book/20-slow-models
  - caption: Homework
    chapters:
      - file: book/homework/homework-1
  - caption: Reference
    chapters:
      - file: book/reference/lecturers
      - file: book/reference/ledger
      - file: book/reference/source-map
      - file: book/reference/notation
      - file: book/reference/command
      - file: book/reference/api
        sections:
          - file: book/reference/api-probability
          - file: book/reference/api-reliability
          - file: book/reference/api-life
          - file: book/reference/api-metrology
          - file: book/reference/api-mechanics
          - file: book/reference/api-validation
          - file: book/reference/api-files
          - file: book/reference/api-plots
          - file: book/reference/api-sources
      - file: book/reference/bibliography
      - file: book/reference/index
