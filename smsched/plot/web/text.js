"use strict";

// Making and measuring text. Users' words only ever become text nodes, or pass through `withoutTags`.
const FONT = "system-ui, sans-serif";
const PAPER_WIDTH = 960; // pixels that fit across A4 and Letter, with margins
const byId = (id) => document.getElementById(id);
const ruler = document.createElement("canvas").getContext("2d");

function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

// Plotly reads some tags in its texts, links among them.
function withoutTags(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function textWidth(text, size) {
  ruler.font = `${size}px ${FONT}`;
  return ruler.measureText(text).width;
}

// Names often differ only at their end, so the middle gives way.
function shortened(text, size, pixels) {
  const letters = [...text];
  for (let kept = Math.min(letters.length, 60); kept > 2 && textWidth(text, size) > pixels; kept--) {
    const [head, tail] = [letters.slice(0, Math.ceil(kept / 2)), letters.slice(-Math.floor(kept / 2))];
    text = [...head, "…", ...tail].join("");
  }
  return text;
}

function timeText(time, isDated) {
  if (!isDated) return String(Number(time.toFixed(4)));
  const [weekday, day, month, , clock] = new Date(time).toUTCString().split(/,? /);
  return `${weekday} ${Number(day)} ${month} ${clock.replace(/:00$/, "")}`;
}
