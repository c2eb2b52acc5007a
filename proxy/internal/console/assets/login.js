// The login page.
import { Refusal, change, messageOf, send, utf8Bytes } from "./api.js";
import { h } from "./dom.js";
import { field, form, input, passwordInput } from "./forms.js";
import { notice } from "./widgets.js";

/** @typedef {{provider: boolean, password: boolean, kerberos: boolean, certificate: boolean, session: boolean}} Offer */

/** @returns {HTMLElement} */
export const brand = () => h("span", { class: "brand" }, h("img", { src: "icon.svg", alt: "" }), "sparqlgate");

/** Tells the gateway where the identity provider is to send the browser back to. */
export const thisPage = new URLSearchParams({ page: location.origin + location.pathname });

/** Keeps the section that the user wanted while the browser is at the provider. */
const wantedSection = "sparqlgate-section";

async function beginSignIn() {
  const { next } = await (await send("POST", `/sign-in?${thisPage}`)).json();
  sessionStorage.setItem(wantedSection, location.hash);
  location.assign(next);
}

/**
 * Passes the provider's response on to the gateway, if the address holds one.
 * @returns {Promise<string>} why the sign-in failed, or ""
 */
export async function finishSignIn() {
  const response = new URLSearchParams(location.search);
  if (!response.has("state")) return "";
  history.replaceState(null, "", location.pathname + (sessionStorage.getItem(wantedSection) ?? ""));
  sessionStorage.removeItem(wantedSection);
  try {
    await change("PUT", `/sign-in?${thisPage}`, Object.fromEntries(response));
    return "";
  } catch (error) {
    if (!(error instanceof Refusal) || error.status !== 401) return messageOf(error);
    return "Single sign-on did not log you in. Try again. If it fails again, the gateway's log has the reason.";
  }
}

/**
 * @param {Offer} offer
 * @param {string} remark why the user is here
 * @param {() => Promise<void>} enter
 * @returns {HTMLElement}
 */
export function loginPage(offer, remark, enter) {
  /** @type {(route: string, failure: string, headers?: HeadersInit) => Promise<void>} */
  const logIn = async (route, failure, headers) => {
    await send("POST", route, { headers }).catch((error) => {
      throw error instanceof Refusal && error.status === 401 ? new Refusal(failure, error.status) : error;
    });
    await enter();
  };
  /** @type {(label: string, route: string, failure: string) => HTMLElement} */
  const oneClick = (label, route, failure) => form({ submit: () => logIn(route, failure) }, [], [h("button", { type: "submit" }, label)]);

  const name = input("username", { autocomplete: "username" });
  const password = passwordInput("password", "current-password");
  const byPassword = form({
    submit: () => logIn("/login", "The name or the password is wrong.", { Authorization: `Basic ${btoa(utf8Bytes(`${name.value}:${password.value}`))}` }),
    blame: ({ status }) => (status === 401 || status === 429 ? password : undefined),
  }, [field("User name", name), field("Password", password)],
    [h("button", { type: "submit", class: offer.provider ? "" : "primary" }, "Log in")]);

  return h("main", { class: "login" },
    brand(),
    h("section", { class: "card" },
      h("h1", {}, "Log in to the console"),
      remark && notice("", remark),
      !window.isSecureContext && notice("warn", "This connection is not encrypted. Your password and your session can be read on the network."),
      offer.provider &&
        form({ submit: beginSignIn }, [], [h("button", { type: "submit", class: "primary" }, "Log in with single sign-on")]),
      offer.password && byPassword,
      offer.kerberos && oneClick("Log in with Kerberos", "/negotiate",
        "Kerberos did not log you in. You need a ticket, and a browser that may use it for this host. The first try in a new browser can fail."),
      offer.certificate && oneClick("Log in with your certificate", "/login", "Your certificate names nobody who can log in.")));
}
