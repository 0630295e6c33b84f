// The browser's side of controls.Upload.
const PIECE = 2 * 2 ** 20;
const RELOADED = "energy-sigmoid-reloaded";
const LOST = {
  page: "If energy-sigmoid app is still running, open the address that it printed. If not, run it again.",
  notebook: "Start JupyterLab again if it has stopped, and then choose Run ▸ Run All Cells.",
};

export default {
  render({ model, el }) {
    el.innerHTML = `<p class="warnings" role="alert" hidden></p><label class="upload"><span></span><input type="file">
      <small class="aside">CSV, TSV, xlsx, xls or ods, up to ${model.get("limit") / 2 ** 20} MB</small></label>`;
    const [notice, label, input] = ["p", "label", "input"].map((tag) => el.querySelector(tag));
    label.firstChild.textContent = model.get("label");
    const say = (text) => Object.assign(notice, { textContent: text ?? "", hidden: !text });

    async function send([file, ...others]) {
      if (!file) return;
      if (others.length) return say("Drop one file at a time.");
      if (file.size > model.get("limit")) return say(`${file.name} is over the limit. Remove unused columns, or split it.`);
      try {
        for (let piece = 0, is_last = false; !is_last; piece++) {
          const bytes = await file.slice(piece * PIECE, (piece + 1) * PIECE).arrayBuffer();
          is_last = (piece + 1) * PIECE >= file.size;
          model.send({ name: file.name, piece, is_last }, undefined, [bytes]);
        }
        say("");
      } catch {
        say("The browser could not read that file. Close it in other programs, and choose it again.");
      }
    }
    input.onchange = () => send([...input.files]).then(() => (input.value = "")); // so that it can be chosen again
    label.ondragover = label.ondrop = (event) => {
      event.preventDefault(); // or else the browser would leave the page to show the file
      event.stopPropagation();
      if (event.type === "drop") send([...event.dataTransfer.files]);
    };

    const watches = model.get("watches");
    if (watches === "page") {
      // Each page has a kernel of its own, so a reload empties the form. The tab remembers what it held, to say so.
      say(sessionStorage.getItem(RELOADED));
      sessionStorage.removeItem(RELOADED);
      model.on("change:after_reload", () => {
        sessionStorage.setItem(RELOADED, model.get("after_reload"));
        say("");
      });
    }
    if (watches === "notebook" && !model.get("after_reload")) {
      // Run All ends at the last cell. Until it has a file, the form is where to go next.
      const timers = [200, 1000, 2500].map((pause) => setTimeout(() => el.scrollIntoView({ block: "center" }), pause));
      for (const action of ["wheel", "pointerdown", "keydown"]) {
        document.addEventListener(action, () => timers.forEach(clearTimeout), { once: true, capture: true });
      }
    }
    const kernel = watches && model.widget_manager?.kernel;
    let restarted = false; // a new kernel knows nothing of this form
    for (const signal of kernel ? [kernel.statusChanged, kernel.connectionStatusChanged] : []) {
      signal.connect(() => {
        restarted ||= ["restarting", "autorestarting", "dead"].includes(kernel.status);
        const lost = restarted || kernel.connectionStatus !== "connected";
        if (lost === notice.classList.contains("failed")) return;
        notice.classList.toggle("failed", lost);
        say(lost ? `The program behind the form has stopped or been restarted. ${LOST[watches]}` : "");
        notice.scrollIntoView({ block: "nearest" });
      });
    }
  },
};
