"""What is asked: scenarios, their forms and pages, and the runs made from them."""
