// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {FundMe} from "../src/consumers/FundMe.sol";
import {PriceConverter} from "../src/libraries/PriceConverter.sol";
import {FundMeScript} from "./FundMeScript.sol";
import {console} from "forge-std/Script.sol";

/// @notice Pays `AMOUNT` of the chain's currency, or `AMOUNT_USD` dollars' worth, to the FundMe at `FUND_ME`.
contract FundFundMe is FundMeScript {
    function run() external {
        FundMe fundMe = _fundMe();
        require(_isSet("AMOUNT") != _isSet("AMOUNT_USD"), "Set either AMOUNT, such as 0.01, or AMOUNT_USD, such as 10.");
        _requireNotRetired(address(fundMe.getPriceFeed()));
        uint256 amount = _isSet("AMOUNT")
            ? _amount("AMOUNT", 0)
            : PriceConverter.toEthUp(_amount("AMOUNT_USD", 0), fundMe.getFeedConfig());

        _send(address(fundMe), amount, abi.encodeCall(fundMe.fund, ()));

        console.log("Funding %s with %s wei", address(fundMe), amount);
    }
}
