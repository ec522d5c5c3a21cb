// How strongly a result favours the camera.

import { number } from "../ui/format.js";

/** Above this likelihood ratio, a result under the threshold is no plain "no". */
const NOTABLE_RATIO = 10;

export const SHORT_OF_A_MATCH = "Short of a match";

export const fallsJustShort = ({ verdict, support }) =>
  verdict === "no_match" && support?.likelihood_ratio > NOTABLE_RATIO;

export const ratio = ({ likelihood_ratio: value, capped }) =>
  `${capped ? "≥ " : ""}${number(value, value < 1 ? 2 : value < 10 ? 1 : 0)}`;

/** Results of the first engine have no support. */
export const supportReading = ({ support }) => support && { "Likelihood ratio": ratio(support) };

export const MATCH_IN_PART = "Match in part";

export const isPartial = ({ warnings }) => warnings.some(({ code }) => code === "partial_evidence");
