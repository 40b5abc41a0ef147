// What is wrong at present: each notice gives a cause, its effect and the next step.

import { byId, element, nodesOf, redraw, setText, stationLinks } from "./dom.js";
import { isOverloaded } from "./facts.js";
import { count, plural, rate, sentence } from "./format.js";

const MOST_NAMED = 8;

export function showNotices(network) {
  const notices = troubles(network);
  byId("trouble").hidden = !notices.length;
  setText(byId("trouble").querySelector("summary"), `${plural(notices.length, "thing")} to look at`);
  drawNotices(byId("troubles"), notices);
}

/** Each has a `cause`, an `effect` and a `next_step`, and may have a `severity` and `stations`. */
export function drawNotices(list, notices) {
  redraw(list, notices, () => notices.map(item));
}

function item({ severity = "critical", cause, effect, next_step, stations = [] }) {
  const cells = stations.length ? nodesOf([" Cells: ", stationLinks(stations, MOST_NAMED), "."]) : [];
  const next = element("span", { className: "next" }, element("b", {}, "Next: "), sentence(next_step));
  return element("li", { className: severity }, element("b", {}, sentence(cause)), ` ${sentence(effect)}`, ...cells, next);
}

function troubles({ status, stations, o1 }) {
  const ids = (test) => stations.filter(test).map(({ id }) => id);
  const failed = o1 ? [] : ids((station) => station.state === "failed"); // the O1 card tells of its own
  const overloaded = ids((station) => isOverloaded(station, status));
  const uncovered = ids((station) => !Object.keys(station.carried_by).length);
  const outOfService = ids((station) => station.out_of_service);
  const relief = [
    status.held_demand && "Release the held demand",
    outOfService.length && "Restore the stations that are out of service",
  ].find(Boolean) ?? "If it lasts beyond the next plan, the network needs more capacity there, or a slice needs a maximum";
  return [
    status.unserved_mbps && {
      cause: `${rate(status.unserved_mbps)} of demand is unserved`,
      effect: "The stations in reach are full or down, so that traffic is dropped",
      next_step: relief,
      stations: overloaded,
    },
    !status.unserved_mbps && !status.radio && status.plan_status === "overloaded" && uncovered.length && {
      cause: `No awake station is in reach of ${plural(uncovered.length, "cell")}`,
      effect: "Traffic that comes there would be dropped",
      next_step: relief,
      stations: uncovered,
    },
    status.radio?.breach && {
      cause: `A limit is broken: ${status.radio.breach}`,
      effect: "Users there get less than the scenario allows, until a plan wakes more",
      next_step: relief,
      stations: status.unserved_mbps ? [] : overloaded,
    },
    failed.length && {
      cause: `The controller has lost contact with ${plural(failed.length, "station")}`,
      effect: "Plans do without them, and their neighbours take what they can of the traffic",
      next_step: "Check their switches and links. They are used again once they reconnect",
      stations: failed,
    },
    status.switches_connected < status.switches_total && !failed.length && {
      cause: `${count(status.switches_connected)} of ${count(status.switches_total)} switches are connected`,
      effect: "The others keep their last rules, and no plan can reach them",
      next_step: "Check that they run, and point at this controller",
    },
    ...status.switch_faults.map((fault) => ({
      cause: `The ${fault}`,
      effect: "It cannot be relied on to hold the plan",
      next_step: "Correct the switch's settings, and connect it again",
    })),
    status.last_error && {
      cause: status.last_error,
      effect: "The network keeps its last good plan",
      next_step: "The controller tries again by itself. Its log has the details",
    },
    ...Object.entries(status.app_faults).map(([app, fault]) => ({
      severity: "warning",
      cause: `The app ${app} has had a fault: ${fault}`,
      effect: "The controller goes on, but the app may have missed events",
      next_step: "Mend the app, and restart the controller",
    })),
  ].filter(Boolean);
}
