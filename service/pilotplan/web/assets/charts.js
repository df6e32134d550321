// Draws each chart for the positions that the filters leave.
"use strict";

const Charts = (() => {
  const MOST_COLOURS = 10;
  const MOST_GROUPS = 16;
  const PIXELS_A_BAR = 22;
  const A_WHOLE_PILOT = 0.995;
  let plots = [];

  const sizes = new ResizeObserver((entries) => entries.forEach(({ target }) => fit(target)));

  function fit(element) {
    const plot = echarts.getInstanceByDom(element);
    if (plot && (plot.getWidth() !== element.clientWidth || plot.getHeight() !== element.clientHeight)) {
      plot.resize({ width: element.clientWidth, height: element.clientHeight });
      // ECharts would paint in the next frame, and printing does not wait for one.
      plot.getZr().flush();
    }
  }

  function add(parent, tag, properties = {}) {
    return parent.appendChild(Object.assign(document.createElement(tag), properties));
  }

  function addPlot(parent, title, options, height) {
    const element = add(parent, "div", { className: "plot", role: "img", ariaLabel: title });
    if (height) element.style.height = `${height}px`;
    plots.push({ element, options });
  }

  function addLegend(parent, series, unit) {
    const legend = add(parent, "ul", { className: "legend" });
    if (unit) add(legend, "li", { className: "strong", textContent: unit });
    for (const each of series) {
      const item = add(legend, "li");
      const filled = ChartOptions.isBar(each) || each.style === "gap";
      const swatch = add(item, "i", { className: filled ? "" : `stroke ${each.style}` });
      swatch.style[filled ? "background" : "color"] = ChartOptions.colourOf(each.colour);
      item.append(each.name);
    }
  }

  const addNothing = (parent) => add(parent, "p", { className: "empty", textContent: "None in the chosen positions." });
  const sums = (chart, ids) => chart.series.map((series) => Groups.sum(series, ids, chart.categories.length));
  const idsOf = (positions) => positions.map((position) => position.id);

  function addFlat(parent, chart, categories, series) {
    addLegend(parent, series.length > 1 ? series : [], chart.unit);
    const height = 24 + categories.length * (PIXELS_A_BAR * 0.7 * series.length + 14);
    addPlot(parent, chart.title, ChartOptions.series(categories, series, { flat: true }), height);
  }

  function addUpright(parent, chart, series) {
    addLegend(parent, series.length > 1 || chart.unit ? series : [], chart.unit);
    addPlot(parent, chart.title, ChartOptions.series(chart.categories, series));
  }

  /** A gap of a few pilots is thinner than the lines around it, so the title tells it too. */
  function addPanelTitle(panel, name, series) {
    const title = add(panel, "h4", { textContent: `${name} ` });
    const widest = Math.max(0, ...(series.find((each) => each.style === "gap")?.values ?? []));
    if (widest >= A_WHOLE_PILOT) add(title, "span", { className: "bad", textContent: `up to ${ChartOptions.short(widest)} short` });
  }

  // One for each layout of a Chart in blocks.py.
  const LAYOUTS = {
    sum: (parent, chart, positions) => addUpright(parent, chart, sums(chart, idsOf(positions))),

    split(parent, chart, positions) {
      const active = positions.filter(({ id }) => sums(chart, [id])[0].values.some(Boolean));
      if (!active.length) return addNothing(parent);
      const series = [...Groups.of(active, MOST_COLOURS)].map(([name, ids], index) => ({
        ...sums(chart, ids)[0],
        name,
        colour: ChartOptions.paletteColour(index),
      }));
      addUpright(parent, chart, series);
    },

    positions(parent, chart, positions) {
      const groups = Groups.of(positions, MOST_GROUPS);
      const series = chart.series.map((each) => ({
        ...each,
        values: [...groups.values()].map((ids) => Groups.sum(each, ids, 1).values[0]),
      }));
      addFlat(parent, chart, [...groups.keys()], series);
    },

    panels(parent, chart, positions) {
      const groups = Groups.of(positions, MOST_GROUPS);
      addLegend(parent, chart.series, chart.unit);
      if (groups.size < positions.length) {
        add(parent, "p", { className: "note", textContent: "Positions are added up. Filter to see each one." });
      }
      const panels = add(parent, "div", { className: "panels" });
      for (const [name, ids] of groups) {
        const panel = add(panels, "div");
        const series = sums(chart, ids);
        addPanelTitle(panel, name, series);
        addPlot(panel, name, ChartOptions.series(chart.categories, series, { small: true }));
      }
    },
  };

  /** Flows into or out of the chosen positions, with their other ends wherever those are. */
  function addFlows(parent, chart, positions, everyPosition) {
    const chosen = new Set(idsOf(positions));
    const flows = chart.flows.filter((flow) => chosen.has(flow.source) || chosen.has(flow.target));
    if (!flows.length) return addNothing(parent);
    const involved = new Set(flows.flatMap((flow) => [flow.source, flow.target]));
    const groups = Groups.of(everyPosition.filter(({ id }) => involved.has(id)), MOST_GROUPS);
    const groupOf = new Map([...groups.values()].flatMap((ids, index) => ids.map((id) => [id, index])));
    const links = new Map();
    for (const flow of flows) {
      const [source, target] = [groupOf.get(flow.source), groupOf.get(flow.target)];
      const key = `${source} ${target}`;
      links.set(key, { source, target, count: flow.count + (links.get(key)?.count ?? 0) });
    }
    addPlot(parent, chart.title, ChartOptions.flows([...groups.keys()], [...links.values()]), 130 + groups.size * 22);
  }

  function draw(positions, everyPosition) {
    sizes.disconnect();
    plots.forEach(({ element }) => echarts.dispose(element));
    plots = [];
    for (const parent of document.querySelectorAll(".chart")) {
      const data = parent.querySelector("script");
      const chart = JSON.parse(data.textContent);
      parent.replaceChildren(data);
      parent.classList.toggle("whole-airline", !chart.flows && !chart.series.some(Groups.followsFilters));
      (chart.flows ? addFlows : LAYOUTS[chart.layout])(parent, chart, positions, everyPosition);
    }
    // Every size is read before any chart is drawn: otherwise the page is laid out once for each.
    const boxes = plots.map(({ element }) => ({ width: element.clientWidth, height: element.clientHeight }));
    plots.forEach(({ element, options }, index) => {
      echarts.init(element, null, { renderer: "svg", ...boxes[index] }).setOption(options);
      sizes.observe(element);
    });
  }

  const fitAll = () => plots.forEach(({ element }) => fit(element));

  return { draw, fitAll };
})();
