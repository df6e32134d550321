// Gathers positions into groups, as finely as a chart can show.
"use strict";

const Groups = (() => {
  const SEATS = { captain: "Captains", first_officer: "First officers" };
  const seatName = (seat) => SEATS[seat] ?? "Pilots";

  // From finest to coarsest.
  const NAMINGS = [
    (position) => position.id,
    (position) => (position.fleet ? `${position.fleet} ${seatName(position.seat).toLowerCase()}` : position.id),
    (position) => position.fleet ?? position.id,
    (position) => seatName(position.seat),
  ];

  /** A Map from each group's name to its positions' ids, with no more than `most` groups. */
  function of(positions, most) {
    let groups;
    for (const nameOf of NAMINGS) {
      groups = new Map();
      for (const position of positions) {
        const name = nameOf(position);
        groups.set(name, [...(groups.get(name) ?? []), position.id]);
      }
      if (groups.size <= most) break;
    }
    return groups;
  }

  const followsFilters = (series) => !Array.isArray(series.values);

  /** The series with its values added up over these positions. */
  function sum(series, ids, length) {
    if (!followsFilters(series)) return series;
    const values = new Array(length).fill(0);
    for (const id of ids.filter((id) => Object.hasOwn(series.values, id))) {
      series.values[id].forEach((value, index) => (values[index] += value));
    }
    return { ...series, values };
  }

  return { of, sum, seatName, followsFilters };
})();
