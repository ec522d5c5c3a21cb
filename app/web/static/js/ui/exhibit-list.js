// Chooses a list of exhibit numbers, which the service reads.

import { fill, h, name } from "./dom.js";
import { field, textInput } from "./forms.js";

/** Returns `{ element, fields() }`. There are no fields until a list is chosen. */
export function exhibitList() {
  const input = h("input", { type: "file" });
  const encoding = textInput({ maxlength: 200 });
  const codePage = field(
    "Code page",
    encoding,
    "Only for a list that is not Unicode, such as windows-1252.",
  );
  const element = h("div.stack");
  const button = (label, onclick) => h("button.quiet", { type: "button", onclick }, label);
  let list;

  function show(chosen) {
    list = chosen;
    const remove = () => show().focus();
    const control = list
      ? button("Remove the list", remove)
      : button("Choose an exhibit list", () => input.click());
    const about = list
      ? h("span", {}, "Exhibit list: ", name(list.name))
      : h("span.hint", {}, "A CSV file with the columns file, exhibit and note.");
    fill(element, h("div.row", {}, list ? [about, control] : [control, about]), list && codePage);
    return control;
  }

  input.addEventListener("change", () => {
    show(input.files[0] ?? list).focus();
    input.value = "";
  });
  show();
  return {
    element,
    fields: () =>
      list
        ? [
            ["exhibit_list", list],
            ["exhibit_list_encoding", encoding.value],
          ]
        : [],
  };
}
