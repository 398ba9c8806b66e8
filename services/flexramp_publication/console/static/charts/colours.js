// Okabe and Ito's palette and viridis, which colour-blind readers can tell apart.

import { clamp } from "../numbers.js";

export const INK = "#1b2733";
export const FRU = "#d55e00";
export const FRD = "#0072b2";
export const LMP = "#00795a";
export const FAILED = "#b34700";
export const ABSENT = "#c9d0d8";
export const CATEGORIES = [INK, FRU, FRD, "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

/** A function from 0 to 1 to a colour, through evenly spaced stops. */
function blend(...stops) {
  const channels = stops.map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)));
  return (share) => {
    const place = clamp(share, 0, 1) * (stops.length - 1);
    const below = Math.min(Math.floor(place), stops.length - 2);
    const mix = (low, index) => low + (channels[below + 1][index] - low) * (place - below);
    return `rgb(${channels[below].map(mix).map(Math.round).join(" ")})`;
  };
}

export const viridis = blend(
  ...["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c"],
  ...["#28ae80", "#5ec962", "#addc30", "#fde725"],
);
export const blues = blend("#e9f2f9", "#a2cbe6", "#559fd0");

export function gradient(scale) {
  const stops = Array.from({ length: 9 }, (_, index) => scale(index / 8));
  return `linear-gradient(to right, ${stops.join(", ")})`;
}
