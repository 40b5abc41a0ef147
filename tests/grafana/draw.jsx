// Draws a dashboard with Grafana's own libraries. What Grafana's server and panel plugins would do is done here by hand:
// Prometheus's answers become data frames, the registries are filled, and each kind of panel gets its component.

import * as data from "@grafana/data";
import { transformV2 } from "@grafana/prometheus";
import { BarGauge, BigValue, GlobalStyles, PanelChrome, TimeSeries, VizRepeater } from "@grafana/ui";
import React from "react";
import { createRoot } from "react-dom/client";
import { lastValueFrom } from "rxjs";
import "uplot/dist/uPlot.min.css";

const COLUMN_PX = 64;
const ROW_PX = 38;
const GAP_PX = 8;
const STANDARD_OPTIONS = ["unit", "min", "max", "decimals", "displayName", "noValue", "color", "thresholds", "mappings"];
const theme = data.createTheme({ colors: { mode: "dark" } });

data.standardTransformersRegistry.setInit(() =>
  Object.entries(data.standardTransformers)
    .filter(([name]) => name === "convertFieldTypeTransformer")
    .map(([, transformation]) => ({ id: transformation.id, name: transformation.name, transformation })),
);

/** The frames that Grafana's server makes of one query's result. */
function framesOf(target, result) {
  return result.map(({ metric: labels, value, values = [value] }) => {
    const name = target.legendFormat.replace(/{{(\w+)}}/g, (_, label) => labels[label] ?? "");
    const named = target.legendFormat === "__auto" ? {} : { displayNameFromDS: name };
    return data.createDataFrame({
      refId: target.refId,
      name: named.displayNameFromDS,
      meta: { type: "timeseries-multi", custom: { resultType: target.instant ? "vector" : "matrix" } },
      fields: [
        { name: "Time", type: "time", values: values.map(([seconds]) => 1000 * seconds) },
        { name: "Value", type: "number", labels, config: named, values: values.map(([, text]) => Number(text)) },
      ],
    });
  });
}

function registryOf({ defaults, overrides = [] }) {
  const overridden = overrides.flatMap(({ properties }) => properties.map(({ id }) => id));
  const custom = [...Object.keys(defaults.custom ?? {}).map((name) => `custom.${name}`), ...overridden];
  const ids = new Set([...STANDARD_OPTIONS, ...custom]);
  return new data.FieldConfigOptionsRegistry(() =>
    [...ids].map((id) => ({
      id,
      name: id,
      path: id.replace("custom.", ""),
      isCustom: id.startsWith("custom."),
      process: data.identityOverrideProcessor,
      shouldApply: (field) => field.type !== "time",
    })),
  );
}

function replaceVariables(text, scoped = {}) {
  const context = scoped.__dataContext?.value;
  return text.replace("${__series.name}", context?.frame.name ?? "");
}

async function prepared(panel, results) {
  const frames = panel.targets.flatMap((target, index) => framesOf(target, results[index]));
  const { data: asQueried } = transformV2({ data: frames }, { targets: panel.targets, app: "dashboard" }, {});
  const transformed = await lastValueFrom(data.transformDataFrame(panel.transformations ?? [], asQueried));
  const fieldConfig = { overrides: [], ...panel.fieldConfig };
  const fieldConfigRegistry = registryOf(fieldConfig);
  return data.applyFieldOverrides({ data: transformed, fieldConfig, fieldConfigRegistry, replaceVariables, theme, timeZone: "utc" });
}

function displayValues({ fieldConfig, options }, frames) {
  const { reduceOptions } = options;
  return data.getFieldDisplayValues({ data: frames, fieldConfig, reduceOptions, replaceVariables, theme, timeZone: "utc" });
}

const BODIES = {
  stat: ({ panel, frames, width, height }) => (
    <BigValue
      value={displayValues(panel, frames)[0].display} text={panel.options.text} textMode="value" colorMode="value"
      graphMode="none" justifyMode="auto" theme={theme} width={width} height={height}
    />
  ),
  bargauge: ({ panel, frames, width, height }) => (
    <VizRepeater
      source={frames} renderCounter={0} width={width} height={height} orientation="horizontal" itemSpacing={4}
      getValues={() => displayValues(panel, frames)} getAlignmentFactors={data.getDisplayValueAlignmentFactors}
      renderValue={({ value, ...place }) => (
        <BarGauge
          {...place} value={value.display} field={value.field} theme={theme} displayMode={panel.options.displayMode}
          display={value.view?.getFieldDisplayProcessor(value.colIndex)} text={panel.options.text} showUnfilled
        />
      )}
    />
  ),
  timeseries: ({ panel, frames, range, width, height }) => (
    <TimeSeries
      frames={frames} structureRev={1} timeRange={range} timeZone="utc" width={width} height={height}
      legend={{ calcs: [], ...panel.options.legend }} options={panel.options}
    />
  ),
};

function Panel({ panel, ...rest }) {
  const { x, y, w, h } = panel.gridPos;
  const Unpublished = () => <p>Grafana does not publish its {panel.type} panel.</p>;
  const Empty = () => <p>{panel.fieldConfig.defaults.noValue}</p>;
  const Body = rest.frames.length ? (BODIES[panel.type] ?? Unpublished) : Empty;
  return (
    <section id={`panel-${panel.id}`} style={{ position: "absolute", left: x * COLUMN_PX + GAP_PX, top: y * ROW_PX + GAP_PX }}>
      <PanelChrome title={panel.title} width={w * COLUMN_PX - GAP_PX} height={h * ROW_PX - GAP_PX}>
        {(width, height) => <Body panel={panel} width={width} height={height} {...rest} />}
      </PanelChrome>
    </section>
  );
}

/** Each field's type and its last value as Grafana words it. That much can be checked of a panel that cannot be drawn. */
function lastValues(frames) {
  const fields = frames.flatMap((frame) => frame.fields).filter((field) => field.type !== "time");
  return fields.map(({ name, type, values, display }) => ({ name, type, text: data.formattedValueToString(display(values.at(-1))) }));
}

/** `results` has, for each panel, Prometheus's result for each of its queries. Resolves to each panel's `lastValues`. */
window.drawDashboard = async ({ panels, results, from, to }) => {
  const ends = { from: data.dateTime(1000 * from), to: data.dateTime(1000 * to) };
  const range = { ...ends, raw: ends };
  const frames = await Promise.all(panels.map((panel, index) => prepared(panel, results[index])));
  const rows = Math.max(...panels.map(({ gridPos }) => gridPos.y + gridPos.h));
  createRoot(document.querySelector("main")).render(
    <data.ThemeContext.Provider value={theme}>
      <GlobalStyles />
      <div style={{ height: rows * ROW_PX + GAP_PX }}>
        {panels.map((panel, index) => <Panel key={panel.id} panel={panel} frames={frames[index]} range={range} />)}
      </div>
    </data.ThemeContext.Provider>,
  );
  return frames.map(lastValues);
};
