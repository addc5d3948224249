// Entry point of the planner page. The address's fragment names the job on show.

import { clearAlert, guarded } from "./shell/alert.js";
import { getJson } from "./shell/api.js";
import { showJob } from "./shell/job.js";
import { askForKey } from "./shell/key.js";
import { NewJobForm } from "./shell/new-job.js";
import { RecentJobs } from "./shell/recent.js";
import { fillGallery } from "./shell/welcome.js";

const settings = getJson("planner/settings.json");
const stage = document.getElementById("stage");
const recent = new RecentJobs(
  document.getElementById("recent"),
  document.getElementById("find-job"),
);
const form = new NewJobForm(document.getElementById("new-job"), {
  tiles: settings.then(({ tiles }) => tiles),
  onStarted: (job) => (location.hash = job.id),
});
let visit = new AbortController();

const navigate = guarded(async () => {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const id = location.hash.slice(1);
  clearAlert();
  form.preview.hide();
  stage.replaceChildren();
  document.title = "Routebound";
  recent.refresh();
  if (!id) return;
  const { tiles } = await settings;
  await showJob(stage, id, { tiles, signal, onStatus: recent.refresh });
});

const offerExamples = guarded(async () => {
  const { examples } = await settings;
  form.offerExamples(examples);
  fillGallery(document.getElementById("gallery"), examples, (file) => form.startExample(file));
  form.offerMethods((await getJson("v1/kinds")).kinds);
});

document.getElementById("change-key").addEventListener("click", async () => {
  if (await askForKey("Enter the secret that your operator gave you.")) location.reload();
});
addEventListener("hashchange", navigate);
navigate();
offerExamples();
