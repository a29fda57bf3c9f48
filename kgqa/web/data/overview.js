// The first screen: what the graph holds, and questions to try.
import { button, byId, element } from "./common.js";
import { call } from "./requests.js";

const CLASSES = 12;
const RELATIONS = 24;

export function introduce(ask) {
  const showAbout = ({ name, examples, needs_token }) => {
    byId("graph").textContent = name;
    byId("token").hidden = !needs_token;
    byId("examples").replaceChildren(...examples.map((question) => button(question, () => ask(question))));
  };
  const showSchema = ({ classes, relations }) => {
    const size = (count) => element("small", {}, count ? count.toLocaleString("en") : "");
    showCommonest("classes", classes, CLASSES, ({ name, count }) => [name, " ", size(count)]);
    showCommonest("relations", relations, RELATIONS, ({ name }) => [name]);
  };
  call("about").then(showAbout, () => (byId("token").hidden = false));
  call("schema").then(showSchema, (error) => byId("holdings").replaceChildren(error.message));
}

function showCommonest(id, items, most, content) {
  const commonest = items.toSorted((one, other) => other.count - one.count).slice(0, most);
  const rest = items.length > most ? [[`and ${items.length - most} more`]] : [];
  byId(id).replaceChildren(...[...commonest.map(content), ...rest].map((parts) => element("li", {}, ...parts)));
  byId(id).parentElement.hidden = !items.length;
}
