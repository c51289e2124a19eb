"""Stands in for the JSON-LD context of schema.org, which files name and dlhr never fetches.

That context makes the value of a property an IRI if its range has URL, and a schema:Date if it
has Date, unless the range has Text too. The lists follow from the ranges in release 30.0.
"""

import re

from dlhr.formats.owl.owl_vocabulary import STANDARD_PREFIXES

#: The context has http here, also where it is itself named with https.
SCHEMA = "http://schema.org/"
ADDRESS = re.compile(r"https?://(www\.)?schema\.org(/|/docs/jsonldcontext\.json(ld)?)?")

_WITH_IRIS = """
    acquireLicensePage actionableFeedbackPolicy afterMedia archivedAt associatedDisease
    beforeMedia benefitsSummaryUrl codeRepository colleague colorSwatch constraintProperty
    contentUrl correctionsPolicy discussionUrl diseasePreventionInfo diseaseSpreadStatistics
    diversityPolicy diversityStaffingReport documentation downloadUrl duringMedia embedUrl
    ethicsPolicy gameLocation gettingTestedInfo hasGS1DigitalLink hasMap hasMolecularFunction
    healthPlanMarketingUrl image inCodeSet inDefinedTermSet installUrl isBasedOn isBasedOnUrl
    isInvolvedInBiologicalProcess isLocatedInSubcellularLocation isPartOf labelDetails
    layoutImage license logo mainEntityOfPage map maps masthead merchantReturnLink
    missionCoveragePrioritiesPolicy newsUpdatesAndGuidelines noBylinesPolicy originalMediaLink
    paymentUrl prescribingInfo publicTransportClosuresInfo publishingPrinciples
    quarantineGuidelines relatedLink replyToUrl sameAs schoolClosuresInfo screenshot sdLicense
    season serviceUrl significantLink significantLinks speakable target targetUrl thumbnailUrl
    tourBookingPage trackingUrl travelBans unnamedSourcesPolicy url usageInfo
    verificationFactCheckingPolicy webFeed
"""
_WITH_DATES = """
    applicationStartDate auditDate availabilityEnds availabilityStarts birthDate commentTime
    dateCreated dateDeleted dateIssued dateModified datePosted datePublished dateRead
    dateVehicleFirstRegistered deathDate dissolutionDate endDate exceptDate expectedArrivalFrom
    expectedArrivalUntil expires foundingDate guidelineDate lastReviewed legislationDate
    legislationDateOfApplicability legislationDateVersion merchantReturnDays modelDate
    observationDate orderDate paymentDueDate previousStartDate priceValidUntil productionDate
    purchaseDate releaseDate scheduledPaymentDate scheduledTime sdDatePublished startDate
    uploadDate validFrom validThrough validUntil vehicleModelDate
"""
_PREFIXES = {
    **{prefix: STANDARD_PREFIXES[prefix] for prefix in ("owl", "rdf", "rdfs", "xsd")},
    **dict.fromkeys(("dct", "dcterms"), "http://purl.org/dc/terms/"),
    **dict.fromkeys(("dctype", "dcmitype"), "http://purl.org/dc/dcmitype/"),
    **{name: f"http://www.w3.org/ns/{name}#" for name in ("csvw", "dcat", "org", "prov")},
    **{name: f"http://www.w3.org/ns/{name}/" for name in ("sosa", "ssn")},
    "brick": "https://brickschema.org/schema/Brick#",
    "dc": "http://purl.org/dc/elements/1.1/",
    "dcam": "http://purl.org/dc/dcam/",
    "doap": "http://usefulinc.com/ns/doap#",
    "foaf": "http://xmlns.com/foaf/0.1/",
    "odrl": "http://www.w3.org/ns/odrl/2/",
    "prof": "http://www.w3.org/ns/dx/prof/",
    "qb": "http://purl.org/linked-data/cube#",
    "schema": SCHEMA,
    "sh": "http://www.w3.org/ns/shacl#",
    "skos": "http://www.w3.org/2004/02/skos/core#",
    "time": "http://www.w3.org/2006/time#",
    "vann": "http://purl.org/vocab/vann/",
    "void": "http://rdfs.org/ns/void#",
}
_TYPES = dict.fromkeys(_WITH_IRIS.split(), "@id") | dict.fromkeys(
    _WITH_DATES.split(), SCHEMA + "Date"
)


def context_for(words: set[str]) -> dict[str, object]:
    """As much of the context as a file with these keys, values and prefixes can use."""
    typed = {name: {"@id": SCHEMA + name, "@type": kind} for name, kind in _TYPES.items()}
    terms = {"type": "@type", "id": "@id", "HTML": _PREFIXES["rdf"] + "HTML", **_PREFIXES, **typed}
    return {"@vocab": SCHEMA} | {term: terms[term] for term in terms if term in words}
