airline: release-air
start: 2027-01
months: 8
positions:
- id: A-FO
  fleet: A
  seat: first_officer
  pilots: 24
  demand:
    2027-01: 30
    2027-02: 22
    2027-03: 22
    2027-04: 24
    2027-05: 26
    2027-06: 26
    2027-07: 24
    2027-08: 22
    2027-09: 22
    2027-10: 22
    2027-11: 22
    2027-12: 22
    2028-01: 22
    2028-02: 22
    2028-03: 22
    2028-04: 22
    2028-05: 22
    2028-06: 22
    2028-07: 22
    2028-08: 22
    2028-09: 22
    2028-10: 22
    2028-11: 22
    2028-12: 22
  hire_months: 2
  max_hires: 6
  min_hire_class: 2
  hire_uses:
    sim: 1
  costs:
    month: 100
    shortage: 1000
    hire: 150
    leave: 1
- id: A-CA
  fleet: A
  seat: captain
  pilots: 25
  demand:
    2027-01: 20
    2027-02: 20
    2027-03: 22
    2027-04: 24
    2027-05: 26
    2027-06: 26
    2027-07: 24
    2027-08: 22
    2027-09: 22
    2027-10: 22
    2027-11: 22
    2027-12: 22
    2028-01: 22
    2028-02: 22
    2028-03: 22
    2028-04: 22
    2028-05: 22
    2028-06: 22
    2028-07: 22
    2028-08: 22
    2028-09: 22
    2028-10: 22
    2028-11: 22
    2028-12: 22
  attrition: 0.06
  leave_owed: 0.5
  max_right_seat: 1.5
  costs:
    month: 170
    shortage: 1000
    right_seat: 9
- id: B-FO
  fleet: B
  seat: first_officer
  base: NORTH
  pilots: 9
  demand:
    2027-01: 4
    2027-02: 4
    2027-03: 4
    2027-04: 4
    2027-05: 4
    2027-06: 4
    2027-07: 4
    2027-08: 4
    2027-09: 4
    2027-10: 4
    2027-11: 4
    2027-12: 4
    2028-01: 4
    2028-02: 4
    2028-03: 4
    2028-04: 4
    2028-05: 4
    2028-06: 4
    2028-07: 4
    2028-08: 4
    2028-09: 4
    2028-10: 4
    2028-11: 4
    2028-12: 4
  unpaid_leave_share: 0.2
  costs:
    month: 100
    shortage: 1000
    unpaid_leave: 20
transitions:
- from: A-FO
  to: A-CA
  months: 2
  cost: 60
  line_load: 0.1
  uses:
    sim: 2
- from: B-FO
  to: A-FO
  id: type
  months: 1
  cost: 10
joins:
- position: A-FO
  month: 2027-02
  count: 1
departures:
- position: A-CA
  month: 2027-05
  count: 1
  reason: retirement
graduates:
- seat: first_officer
  month: 2027-04
  count: 2
  academy: north
policy:
  training_starts: 5
  notice_months: 2
  leave:
    months_per_year: 1
    summer:
    - 4
    - 5
    - 6
    - 7
    - 8
    - 9
    summer_share: 0.5
    monthly_floor: 0.03
pins:
- month: 2027-02
  position: A-FO
  hires: 2
academies:
- id: north
  positions:
  - A-FO
resources:
- id: sim
  capacity: 14
  capacity_by_month:
    2027-03: 10
roster:
- pilot: P001
  position: A-FO
  seniority: 1
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P002
  position: A-FO
  seniority: 2
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P003
  position: A-FO
  seniority: 3
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P004
  position: A-FO
  seniority: 4
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P005
  position: A-FO
  seniority: 5
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P006
  position: A-FO
  seniority: 6
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P007
  position: A-FO
  seniority: 7
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P008
  position: A-FO
  seniority: 8
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P009
  position: A-FO
  seniority: 9
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P010
  position: A-FO
  seniority: 10
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P011
  position: A-FO
  seniority: 11
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P012
  position: A-FO
  seniority: 12
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P013
  position: A-FO
  seniority: 13
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P014
  position: A-FO
  seniority: 14
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P015
  position: A-FO
  seniority: 15
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P016
  position: A-FO
  seniority: 16
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P017
  position: A-FO
  seniority: 17
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P018
  position: A-FO
  seniority: 18
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P019
  position: A-FO
  seniority: 19
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P020
  position: A-FO
  seniority: 20
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P021
  position: A-FO
  seniority: 21
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P022
  position: A-FO
  seniority: 22
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P023
  position: A-FO
  seniority: 23
  in_seat_since: 2020-01
  bids:
  - A-CA
- pilot: P024
  position: A-FO
  seniority: 24
  in_seat_since: 2020-01
  bids:
  - A-CA
