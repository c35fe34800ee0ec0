// The Job panel: switching, beginning a job, its codes and its base shift.

import { $, element, onSubmit } from "./elements.js";
import { act } from "./requests.js";

let shown = "";

/** The present job comes first. What is being chosen or typed stays until the rover has something new. */
export function showJobs({ job, jobs, baseShift }) {
  $("job-tab").hidden = !job;
  $("unshift").disabled = !baseShift;
  $("base-shift").hidden = !baseShift;
  $("base-shift").textContent = `Base shift: ${baseShift}`;
  if (!jobs || shown === JSON.stringify(jobs)) return;
  shown = JSON.stringify(jobs);
  $("jobs").replaceChildren(...jobs.names.map((name) => element("option", name, { value: name })));
  $("job-codes").value = jobs.codes.join(", ");
}

onSubmit("job-form", () => act("job", { name: $("jobs").value }));
onSubmit("new-job-form", async () => (await act("job", { name: $("new-job").value, isNew: true })) && ($("new-job").value = ""));
onSubmit("codes-form", () => act("codes", { value: $("job-codes").value }));
onSubmit("shift-form", () => act("shift", { name: $("shift-mark").value }));
$("unshift").onclick = () => confirm("Work without the base shift from now on?") && act("unshift");
