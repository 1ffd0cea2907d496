format: jb-book
root: book/index
parts:
  - caption: Chapters
    numbered: 1
    chapters:
      - file: book/primer
        sections:
          - file: notebooks/primer/ideas
            title: The five ideas
      - file: book/fourbar
        sections:
          - file: notebooks/fourbar/theorems
            title: The theorems
          - file: notebooks/fourbar/example
            title: The example
          - file: notebooks/fourbar/beyond
            title: Beyond the paper
      - file: book/selfmotion
        sections:
          - file: notebooks/selfmotion/fivebar
            title: Five-bar
          - file: notebooks/selfmotion/rrr
            title: 3-RRR
          - file: notebooks/selfmotion/dwell
            title: Dwell
          - file: notebooks/selfmotion/hand
            title: Three-fingered hand
          - file: notebooks/selfmotion/sixbar
            title: Six-bar
      - file: book/gears
        sections:
          - file: notebooks/gears/matroid
            title: The matroid method
          - file: notebooks/gears/manipulator
            title: The manipulator
          - file: notebooks/gears/gearboxes
            title: Gearboxes
          - file: notebooks/gears/losses
            title: Losses
      - file: book/lasercutter
        sections:
          - file: notebooks/lasercutter/selection
            title: Selection
          - file: notebooks/lasercutter/balancing
            title: Balancing
          - file: notebooks/lasercutter/clearance
            title: Clearance
          - file: notebooks/lasercutter/redundancy
            title: Redundancy
      - file: book/rehab
        sections:
          - file: notebooks/rehab/machine
            title: The machine
          - file: notebooks/rehab/optimisation
            title: The optimisation
          - file: notebooks/rehab/runs
            title: The test runs
          - file: notebooks/rehab/design
            title: Statics and a better design
          - file: notebooks/rehab/whole
            title: The whole machine in motion
      - file: book/own
        sections:
          - file: notebooks/own/motor
            title: From a sketch to a motor
          - file: notebooks/own/friction
            title: Friction and self-locking
          - file: notebooks/own/cycle
            title: The whole cycle
          - file: notebooks/own/machines
            title: Springs, rams and gears
          - file: notebooks/own/spatial
            title: In space
      - file: book/design
        sections:
          - file: notebooks/design/path
            title: A four-bar for a path
          - file: notebooks/design/load
            title: A smaller motor, and the parts
          - file: notebooks/design/tasks
            title: Poses and functions
  - caption: Look-up
    chapters:
      - file: book/results
      - file: book/notation
      - file: book/library
      - file: book/files
      - file: book/command
      - file: book/methods
      - file: book/reference
      - file: book/speed
      - file: book/contributing
      - file: book/bibliography
