/**
 * A refusal with the form's labels where the API has named members: `links[0]: low_thz` is "Link 1: “From (THz)”".
 * A name of one word is replaced only at the start, since it may be prose as well.
 * @param {HTMLElement} form
 * @param {string} detail
 */
export function inWordsOf(form, detail) {
  const [, member, index, rest = detail]
    = /^(links|match|packets|(?:switches|policies)(?=\[))(?:\[(\d+)\])?(?:: |\.)(.*)/s.exec(detail) ?? [];
  const row = index ? form.querySelectorAll(`[data-member=${member}] > fieldset`)[Number(index)] : form;
  if (!row) return detail;
  const labelled = rest.replace(/^[a-z_]+(?=:)|(?<![\w"-])[a-z]+(?:_[a-z]+)+(?![\w"-])/g, name => {
    const label = row.querySelector(`[name=${name}]`)?.closest("label")?.querySelector("span")?.textContent;
    return label ? `“${label}”` : name;
  });
  return index ? `${row.querySelector("legend")?.textContent}: ${labelled}` : labelled;
}
