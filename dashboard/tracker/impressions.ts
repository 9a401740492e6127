/** Reports each element with `data-impression` once it is half in view, and again only for another video. */

import { readDetails, type Details, type Report } from "./details";

const SELECTOR = "[data-impression]";
const HALF = 0.5;

export function watchImpressions(script: HTMLElement, report: Report) {
  const reported = new WeakMap<Element, Details["videoId"]>();

  function seen(element: HTMLElement) {
    const details = readDetails(script, element);
    const videoId = element.dataset.impression || details.videoId;
    if (reported.get(element) !== videoId) report({ ...details, videoId }, { type: "impression" });
    reported.set(element, videoId);
  }

  const viewport = new IntersectionObserver(
    (entries) => {
      for (const { target, intersectionRatio } of entries) {
        if (intersectionRatio < HALF) continue;
        viewport.unobserve(target);
        if (target.matches(SELECTOR)) seen(target as HTMLElement);
      }
    },
    { threshold: HALF },
  );

  function search(node: Node) {
    if (!(node instanceof Element)) return;
    if (node.matches(SELECTOR)) viewport.observe(node);
    for (const element of node.querySelectorAll(SELECTOR)) viewport.observe(element);
  }

  // Lists add cards as they scroll, or give an old card another video.
  const changes = new MutationObserver((records) => {
    for (const record of records) {
      if (record.attributeName) search(record.target);
      record.addedNodes.forEach(search);
    }
  });
  changes.observe(document, { subtree: true, childList: true, attributeFilter: ["data-impression", "data-video-id"] });
  search(document.documentElement);
}
