// How charts look: turns series and flows into options for ECharts.
"use strict";

const ChartOptions = (() => {
  const PALETTE = ["#2563b0", "#12867c", "#d98a12", "#7857b8", "#6fb1e4", "#b5527f", "#7fbf6a", "#8a6240", "#5a697d", "#e3c554"];
  const MONTH = /^\d{4}-\d\d$/;
  const plain = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
  const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
  const months = new Intl.DateTimeFormat("en-US", { month: "short", year: "numeric", timeZone: "UTC" });

  const colourOf = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim() || name;
  const paletteColour = (index) => PALETTE[index % PALETTE.length];
  const categoryName = (text) => (MONTH.test(text) ? months.format(new Date(`${text}-01`)) : text);
  const isBar = (series) => series.style === "bar" || series.style === "stack";

  function short(value) {
    if (Math.abs(value) < 1e6) return plain.format(value);
    return compact.format(value).replace("M", " m").replace("B", " bn").replace("T", " tn");
  }

  const base = () => ({
    animation: false,
    textStyle: { fontFamily: getComputedStyle(document.body).fontFamily, color: colourOf("muted") },
  });

  /** Built from elements, never from HTML, so that names stay text. */
  function tooltip(trigger, linesFor) {
    const formatter = (hovered) => {
      const box = document.createElement("div");
      linesFor(hovered).forEach((text, index) => {
        const line = Object.assign(document.createElement("div"), { textContent: text });
        line.className = index ? "" : "strong";
        box.append(line);
      });
      return box;
    };
    return { trigger, formatter, appendTo: "body", textStyle: { fontSize: 12, color: colourOf("ink") } };
  }

  function drawnSeries(series, first) {
    const common = { data: series.values, color: colourOf(series.colour), emphasis: { disabled: true } };
    const line = { ...common, type: "line", showSymbol: series.values.length === 1 };
    switch (series.style) {
      case "bar":
        return [{ ...common, type: "bar", barMaxWidth: 36, barGap: "8%" }];
      case "stack":
        return [{ ...common, type: "bar", barMaxWidth: 36, stack: "total" }];
      case "gap": {
        const bar = { ...common, type: "bar", stack: "gap", barWidth: "60%", barMaxWidth: 16, z: 1 };
        const floor = first.values.map((value, index) => value - series.values[index]);
        return [{ ...bar, data: floor, color: "transparent" }, bar];
      }
      case "limit":
        return [{ ...line, step: "middle", lineStyle: { type: "dashed", width: 1.5 } }];
      case "dashed":
        return [{ ...line, z: 4, lineStyle: { type: [4, 3], width: 1.5 } }];
      default:
        return [{ ...line, z: series.colour === "grey" ? 2 : 3, lineStyle: { width: 2 } }];
    }
  }

  const endsOnly = (count) => ({
    interval: (index) => index === 0 || index === count - 1,
    textMargin: 0,
    alignMinLabel: "left",
    alignMaxLabel: "right",
  });

  /** Bars and lines over categories. `flat` swaps the axes and writes each value beside its bar. */
  function series(categories, shown, { flat = false, small = false } = {}) {
    const bars = shown.some(isBar);
    const categoryAxis = {
      type: "category",
      data: categories,
      inverse: flat,
      axisLine: { lineStyle: { color: colourOf("grey") } },
      axisTick: { show: !flat, alignWithLabel: true },
      axisLabel: {
        color: colourOf(flat ? "ink" : "muted"),
        fontSize: small ? 10 : 12,
        formatter: categoryName,
        ...(flat ? { interval: 0, width: 150, overflow: "truncate" } : { hideOverlap: true, textMargin: [0, 6] }),
        ...(small && endsOnly(categories.length)),
      },
    };
    const valueAxis = {
      type: "value",
      show: !flat,
      scale: !bars,
      splitNumber: small ? 3 : 4,
      minInterval: shown.every((each) => each.values.every(Number.isInteger)) ? 1 : 0,
      splitLine: { lineStyle: { color: "#edf0f4" } },
      axisLabel: { color: colourOf("muted"), fontSize: small ? 10 : 12, formatter: short },
    };
    const label = { show: flat, position: "right", color: colourOf("ink"), formatter: ({ value }) => short(value) };
    return {
      ...base(),
      grid: { left: 2, right: flat ? 64 : 14, top: 10, bottom: 2, outerBoundsMode: "same", outerBoundsContain: "all" },
      xAxis: flat ? valueAxis : categoryAxis,
      yAxis: flat ? categoryAxis : valueAxis,
      series: shown.flatMap((each) => drawnSeries(each, shown[0])).map((each) => ({ ...each, label })),
      tooltip: tooltip("axis", ([{ dataIndex }]) => [
        categoryName(categories[dataIndex]),
        ...shown
          .filter((each) => each.values[dataIndex] !== null)
          .map((each) => `${each.name}: ${short(each.values[dataIndex])}`),
      ]),
    };
  }

  /** A group stands once on each side, so that routes which form a loop can be drawn. */
  function flows(names, links) {
    const side = (end, position) =>
      names.flatMap((text, index) => {
        const count = links.filter((link) => link[end] === index).reduce((total, link) => total + link.count, 0);
        const label = { position, formatter: () => `${text}  ${short(count)}` };
        return count ? [{ name: end + index, text, count, label, itemStyle: { color: paletteColour(index) } }] : [];
      });
    const drawn = {
      type: "sankey",
      left: 2,
      right: 2,
      top: 8,
      bottom: 8,
      nodeWidth: 10,
      nodeGap: 13,
      draggable: false,
      data: [...side("source", "right"), ...side("target", "left")],
      links: links.map(({ source, target, count }) => ({
        source: `source${source}`,
        target: `target${target}`,
        value: count,
        text: `${names[source]} → ${names[target]}`,
        count,
      })),
      lineStyle: { color: "source", opacity: 0.28 },
      label: { color: colourOf("ink"), fontSize: 12, textBorderWidth: 0 },
      emphasis: { focus: "adjacency" },
    };
    return { ...base(), series: [drawn], tooltip: tooltip("item", ({ data }) => [data.text, `Pilots: ${short(data.count)}`]) };
  }

  return { series, flows, colourOf, paletteColour, categoryName, isBar, short };
})();
