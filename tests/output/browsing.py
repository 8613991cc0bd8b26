"""What a report shows in a browser."""


def column(page, number, within="#findings"):
    return page.locator(f"{within} tbody tr:visible td:nth-child({number})").all_text_contents()


def shown(page):
    return [int(card.get_attribute("id")[8:]) for card in page.locator("article:visible").all()]
