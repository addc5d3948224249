// Entry point of the self-contained HTML file.

import { element } from "./view/dom.js";
import { PlanView } from "./view/plan-view.js";

const { job, problem, events } = JSON.parse(document.getElementById("data").textContent);
const view = new PlanView(problem, { actions: element("span.wordmark", "Routebound") });
document.body.append(element("main", view.root));
view.show(job, events);
